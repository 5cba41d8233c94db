"""How often each interval and band covers a known answer: the table in docs/coverage.md."""

"""Statistics on users' own records, and parameters fitted to them."""

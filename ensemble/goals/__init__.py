"""Goal seeking: the referrals nearest today's that reach a target."""

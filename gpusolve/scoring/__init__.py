"""The batch scorer, for those who write their own algorithms."""

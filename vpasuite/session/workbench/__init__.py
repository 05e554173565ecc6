"""Option 13: a full-screen view that refits the run at every key."""

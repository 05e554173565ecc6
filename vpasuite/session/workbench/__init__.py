"""Option 13: a full-screen view that refits the run after every change."""

"""Files to take away: replays and tables."""

"""The background thread: commands in, snapshots out. It knows nothing of Panel."""

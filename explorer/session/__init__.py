"""One user's choices and activities, and the frames that they see."""

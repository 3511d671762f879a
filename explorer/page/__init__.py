"""The Panel side of the explorer: widgets around a `Session`."""

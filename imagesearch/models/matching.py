"""What each way to match stores about a picture."""

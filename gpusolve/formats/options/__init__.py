"""The user's settings for reading a file: what they are, applying them, and proposing them."""

"""What an analysis returns, and the forms in which it is shown and saved."""

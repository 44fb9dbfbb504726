"""One file for each move, named as in docs/method.md."""

"""Feed-forward neural networks: their layers, their files, and their weights as C reads them."""

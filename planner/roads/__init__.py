"""The road network, where stops join it, and the drives between them."""

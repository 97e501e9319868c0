"""The torch modules: the grid encoder, the heads and their losses, and two small networks beside them."""

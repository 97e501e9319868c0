"""What a network is told of the music, as NumPy arrays. Nothing here is learned."""

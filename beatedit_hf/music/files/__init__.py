"""Reading and writing bytes and text safely."""

"""Edit music instead of regenerating it."""

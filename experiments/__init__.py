"""The experiments of the paper that the package itself does not need. docs/paper.md describes them."""

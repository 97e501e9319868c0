"""The paper's architecture in torch: a BERT, linear heads, and mechanisms that edit token by token."""

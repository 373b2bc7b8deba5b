"""Programs that run in a peer's own environment. They import nothing else of this project."""

"""Cases, blocks and plans."""

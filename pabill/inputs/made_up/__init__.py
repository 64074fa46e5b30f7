"""Made-up homes, and the input files that a demo makes of them."""

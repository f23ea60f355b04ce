"""Users' R functions. The .R files here run inside R, and need nothing but base R."""

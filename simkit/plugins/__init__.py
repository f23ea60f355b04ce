"""Users' own code: loading it, digesting it and calling it."""

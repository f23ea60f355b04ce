"""One package per paper: its tables, figures and printed values."""

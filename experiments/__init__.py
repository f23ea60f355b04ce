"""One package per paper: its tables, figures and printed values."""

# These have a results page, but no print to compare with. `reproduce all` leaves them out.
OWN_STUDIES = ("rare_events",)

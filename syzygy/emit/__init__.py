"""A plan becomes Python or C, and a derivation a report, through the templates."""

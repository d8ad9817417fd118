"""Files of rules and of weights. These modules deal in plain arrays and records."""

"""How a rule's record is kept: in the comments of a saved file, and in a pickle."""

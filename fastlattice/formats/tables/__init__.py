"""From the bytes of a file to its table of numbers, whatever people have put around them."""

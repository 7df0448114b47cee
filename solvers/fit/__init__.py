"""From past sales to the inputs of the other models: a demand distribution, or a response to price."""

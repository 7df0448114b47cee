"""What a whole table says: the sales of each item by period, or an item list."""

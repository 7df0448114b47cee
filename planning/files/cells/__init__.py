"""What one cell holds: its text, a number or a date."""

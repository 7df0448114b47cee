"""Bytes to rows: text in any encoding, workbooks, and HTML or XML tables."""

"""Reading and writing bytes, text and tables, whatever they mean."""

"""The pictures. They are imported when first asked for, since Matplotlib is slow to load."""

"""Units at the edges of the program: parsed on the way in, formatted on the way out."""

"""How far a picture is from its original."""

"""Links, combinations, generations, generators and clock corrections."""

"""What a tariff is: the schema of its file and the arithmetic of each kind of clause. Pure."""

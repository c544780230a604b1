"""What deletions and split records imply for one another, in every command."""

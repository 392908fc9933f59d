"""What has been invoiced, and how money is allocated to it."""

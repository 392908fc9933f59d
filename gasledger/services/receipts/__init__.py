"""Money as it arrives: files from banks and from stores, and the receipts in suspense."""

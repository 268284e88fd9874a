"""What a certificate rests on: the limits that spins prove, and the Baines protocol's tests."""

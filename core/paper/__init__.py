"""The models of Mardia & Sriram: their distributions, fits, tests and changepoints."""

"""The study of a pool of latent claims."""

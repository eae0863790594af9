"""The fusion UKF of Linschmann, Leonhardt and Hoog Antink. See docs/papers/fusion-ukf.md."""

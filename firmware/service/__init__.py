"""What only the live firmware needs: systemd, its log, privacy, and the spells between."""

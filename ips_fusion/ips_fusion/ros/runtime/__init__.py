"""What every node needs: spinning, stopping and parameters."""

"""The place of imbalance settlement inside a balance-responsible party. It is not implemented."""

"""The vocabulary that every other layer shares: terms, money, the ledger and the chapters' contract."""

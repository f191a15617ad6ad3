"""From quantities and prices to a `result`: its tables (`report`, `products`), money and `warnings`."""

declare a fixed fast;               /* ERROR: `FAST` is not an attribute */

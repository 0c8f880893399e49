"""The searches for the strongest attack and for the best defence.

Start with `orders.attack_order`, which chooses among the methods, and `hardening.harden`.
docs/method/attacks.md explains them without code.

- `adaptive` removes the highest degree among the nodes that still work.
- `tree_search` is `dismantle` where the largest mutual component is what works. It improves a
  tree of removals (`removal_trees`) by `ranking`, `reinsertion` and `moves`.
- `curve_search` is `dismantle` for everything else: systems, sources and demand. It judges orders
  by their simulated curves (`objective`), and gets its starts from `ranking` and `cuts`.
- `hardening` chooses among the `new_links` by their `link_gains`.
- `graphs`, `components` and `heaps` are the data structures, and `budgets` counts the work.
"""

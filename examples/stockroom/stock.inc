/* What the modules of the stockroom program share. */

/* A record of the master file. */
declare 1 part based,
          2 code character(6),
          2 description character(20),
          2 on_hand fixed decimal(7),
          2 reorder_level fixed decimal(7),
          2 unit_cost fixed decimal(7,2);

declare master file record keyed environment(indexed keylength(6) keyloc(1));

declare open_master entry,
        add_part entry(pointer) returns(character(30) varying),
        move_stock entry(character(6), fixed decimal(7)) returns(character(30) varying),
        drop_part entry(character(6)) returns(character(30) varying),
        print_valuation entry(character(*), fixed binary(31));

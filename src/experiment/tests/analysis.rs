use super::{assert_refused, column, run};

fn derived(setup: &str, formula: &str) -> String {
    column(&run(&format!("{setup}\n[derive]\nx = '''{formula} '''")), "x")
}

#[test]
fn operators_bind_as_in_arithmetic() {
    for (formula, value) in [
        ("1 + 2 * 3 - 4 / 8", "6.5"),
        ("10 - 3 - 2", "5"),
        ("-2 ^ 2", "-4"),
        ("2 ^ 3 ^ 2", "512"),
        ("2 ^ -1", "0.5"),
        ("7 % 4 * -1", "-3"),
        ("32 KiB / 1.6e1", "2048"),
        ("1 < 2 and not 2 < 1 or false", "true"),
        ("if(a == 1, min(3, 2, 4), 0) + log2(8) + sqrt(abs(-4))", "7"),
        ("policy = 'plain' && l1.size <= '1 KiB'", "true"),
        ("1 / 0", "null"),
        ("l2.size + 1", "null"),
        ("l2.size > 0 or true", "true"),
        ("l2.size > 0 and true", "null"),
    ] {
        assert_eq!(derived("", formula), value, "{formula}");
    }
}

#[test]
fn full_ways_count_as_their_number_and_still_equal_their_word() {
    let setup = "sweep.l1.ways = [2, 'full']";
    assert_eq!(derived(setup, "l1.ways * 2"), "4 128");
    assert_eq!(derived(setup, "l1.ways"), "2 64");
    assert_eq!(derived(setup, "l1.ways == 'full'"), "false true");
    assert_eq!(derived(setup, "l1.ways > 8"), "false true");
}

#[test]
fn at_reads_the_row_that_differs_only_as_stated() {
    let setup = "sweep = { policy = ['plain', 'double'], a = [1, 2] }";
    assert_eq!(derived(setup, "product / at(product, policy = 'plain')"), "1 1 2 2");
    assert_eq!(derived(setup, "at(product, policy = 'double', a = 2)"), "4 4 4 4");
    assert_eq!(derived(setup, "at(product, a = a - 1)"), "null 1 null 2");
    assert_eq!(derived("sweep.l1.size = '1k..2k x2'", "at(l1.size, l1.size = '2 KiB')"), "2048 2048");
    let variants = "variant = [{ name = 'base', config.a = 5 }, { name = 'swept', sweep.a = [10, 20] }]";
    assert_eq!(derived(variants, "product / at(product, variant = 'base')"), "1 2 4");
    assert_eq!(derived(variants, "at(product, variant = 'swept')"), "null 10 20");
    let cases = "sweep.cases = [{ name = 'p', a = 1, b = 2 }, { a = 3, b = 2 }, { a = 3, b = 5 }]";
    assert_eq!(derived(cases, "at(product, case = 'p')"), "2 2 2");
    assert_eq!(derived(cases, "at(product, a = 1)"), "2 2 null");
}

#[test]
fn lookup_reads_nested_tables_and_rows() {
    let sweep = "sweep = { l1.size = ['1k', '2k'], l1.ways = [1, 'full'] }";
    let nested = "[tables.time]\n'1 KiB' = { 1 = 0.1, full = 0.3 }\n2048 = { 128 = 0.4 }";
    assert_eq!(derived(&format!("{sweep}\n{nested}"), "lookup(time, l1.size, l1.ways)"), "0.1 0.3 null 0.4");
    let rows = "[tables.area]\nrows = [['1k', 7], [2048, 9]]";
    assert_eq!(derived(&format!("{sweep}\n{rows}"), "lookup('area', l1.size)"), "7 7 9 9");
}

#[test]
fn own_names_shadow_built_in_ones_in_any_order() {
    let sheet = run("config.a = 3\n[derive]\nnext = 'product + 1'\nproduct = 'product * 10'\nl1.cost = 'next * 2'");
    assert_eq!([column(&sheet, "product"), column(&sheet, "next"), column(&sheet, "l1.cost")], ["30", "31", "62"]);
}

#[test]
fn summaries_reduce_over_their_axes() {
    let summary = |rest: &str| {
        column(
            &run(&format!("sweep = {{ b = [1, 2], a = [2, 8] }}\n[[summary]]\nname = 's'\ncolumn = 'product'\n{rest}")),
            "s",
        )
    };
    assert_eq!(summary("over = 'a'"), "5 5 10 10");
    assert_eq!(summary("over = ['b']\nreduce = 'max'"), "4 16 4 16");
    assert_eq!(summary("reduce = 'min'\nwhere = 'a > 2'"), "8 8 8 8");
    assert_eq!(summary("over = 'a'\nreduce = 'argmax'"), "8 8 8 8");
    assert!(summary("reduce = 'argmin'").starts_with("b = 1, a = 2 "));
    assert_eq!(summary("over = 'a'\nwhere = { b = 2 }"), "null null 10 10");
    let geomean: f64 = summary("over = 'a'\nreduce = 'geomean'").split(' ').next().unwrap().parse().unwrap();
    assert!((geomean - 4.0).abs() < 1e-12);
}

#[test]
fn a_failed_member_makes_a_summary_null() {
    let summary = |condition: &str| {
        column(
            &run(&format!("sweep.a = [1, 13, 3]\n[[summary]]\ncolumn = 'product'\nwhere = '{condition}'")),
            "mean_product",
        )
    };
    assert_eq!(summary("product > 0"), "null null null");
    assert_eq!(summary("a < 10"), "2 2 2");
}

#[test]
fn the_smallest_within_five_percent_of_the_best() {
    let sheet = run(r#"
        sweep.a = [50, 96, 99, 100]
        summary = [
            { name = "enough", column = "a", reduce = "min", over = "a", where = "product >= 0.95 * best" },
            { name = "best", column = "product", reduce = "max", over = "a" },
        ]
    "#);
    assert_eq!(column(&sheet, "enough"), "96 96 96 96");
}

#[test]
fn mistakes_in_analysis_are_found_before_anything_runs() {
    assert_refused("[derive]\nx = 'prodcut / 2'", &["line 3", "`product`"]);
    assert_refused("[derive]\nx = '1 + * 2'", &["line 3", "`* 2`"]);
    assert_refused("[derive]\nx = '(1'", &["ends too early"]);
    assert_refused("[derive]\nx = 'sqr(2)'", &["`sqrt`"]);
    assert_refused("[derive]\nx = 'if(1, 2)'", &["3 argument"]);
    assert_refused("[derive]\nx = 'x + 1'", &["itself"]);
    assert_refused("[derive]\nx = 'y'\ny = 'x'", &["each other"]);
    assert_refused("[derive]\nseed = '1'", &["reserved"]);
    assert_refused("[derive]\nthread0.x = '1'", &["reserved"]);
    assert_refused("[derive]\nx = 'at(product, a = 1)'", &["do not vary in `a`"]);
    assert_refused("[derive]\nx = 'lookup(t, 1)'", &["[tables.t]"]);
    assert_refused("tables.t.1 = 2\n[derive]\nx = 'lookup(t, 1, 2)'", &["takes 1 key"]);
    assert_refused(&format!("[derive]\nx = '{}1{}'", "(".repeat(5000), ")".repeat(5000)), &["levels of brackets"]);
    assert_refused(&format!("[derive]\nx = '{}1'", "-".repeat(5000)), &["operators"]);
    assert_refused("[[plot]]\ny = ['product', 'wrok']", &["line 3", "`work`"]);
    assert_refused("[[plot]]\nkind = 'pie'", &["line 3", "`heatmap`"]);
}

#[test]
fn the_deepest_formula_allowed_is_read_at_once() {
    assert_eq!(derived("", &format!("{}1{}", "abs((".repeat(12), "))".repeat(12))), "1");
    assert_refused(&format!("[derive]\nx = '{}1 +'", "abs((".repeat(12)), &["ends too early"]);
}

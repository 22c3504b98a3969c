//! Several tables with one column of labels: SQLite, workbooks and folders of CSV files.
#![cfg(feature = "sqlite")]

mod support;

use std::io::Write;

use rusqlite::Connection;
use serde_json::Value;
use support::{Dice, Home};

const TARGET: [&str; 2] = ["--target", "customers.vip"];

/// A name, and rows of cells under a header.
type Table = (&'static str, Vec<Vec<String>>);

/// A shop whose keys all count from one. A customer is a VIP if `rule` holds of their orders' amounts and lateness.
fn shop(seed: u64, rule: fn(&[(usize, bool)]) -> bool) -> [Table; 2] {
    let dice = &mut Dice(seed);
    let cells = |line: String| line.split(',').map(str::to_owned).collect::<Vec<_>>();
    let (mut customers, mut orders) =
        (vec![cells("id,age,vip".into())], vec![cells("id,customer_id,amount,due,sent".into())]);
    for customer in 1..=150 {
        let own: Vec<(usize, bool)> =
            (0..dice.below(6)).map(|_| (10 * (1 + dice.below(12)), dice.below(4) == 0)).collect();
        for &(amount, is_late) in &own {
            let (month, day) = (1 + dice.below(12), 10 + dice.below(10));
            let sent = if is_late { day + 1 + dice.below(5) } else { day - dice.below(5) };
            orders.push(cells(format!(
                "{},{customer},{amount},2024-{month:02}-{day},2024-{month:02}-{sent:02}",
                orders.len()
            )));
        }
        customers.push(cells(format!(
            "{customer},{},{}",
            18 + dice.below(60),
            if rule(&own) { "yes" } else { "no" }
        )));
    }
    [("customers", customers), ("orders", orders)]
}

fn has_three_orders(orders: &[(usize, bool)]) -> bool {
    orders.len() >= 3
}

fn write_folder(home: &Home, folder: &str, tables: &[Table]) {
    for (name, rows) in tables {
        home.write(
            &format!("{folder}/{name}.csv"),
            &rows.iter().map(|row| row.join(",") + "\n").collect::<String>(),
        );
    }
}

fn write_database(home: &Home, file: &str, tables: &[Table]) -> Connection {
    let database = Connection::open(home.path(file)).unwrap();
    for (name, rows) in tables {
        let values: Vec<String> =
            rows[1..].iter().map(|row| format!("('{}')", row.join("','"))).collect();
        database
            .execute_batch(&format!(
                "CREATE TABLE {name} ({} NUMERIC); INSERT INTO {name} VALUES {}",
                rows[0].join(" NUMERIC,"),
                values.join(",")
            ))
            .unwrap();
    }
    database
}

fn write_zip(home: &Home, file: &str, entries: &[(String, String)]) {
    let mut zip = zip::ZipWriter::new(std::fs::File::create(home.path(file)).unwrap());
    for (name, text) in entries {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap();
}

/// An Excel workbook from each sheet's name and the XML of its rows. Style 1 is a date's.
fn write_xlsx(home: &Home, file: &str, sheets: &[(&str, String)]) {
    let list = |item: &dyn Fn(usize, &str) -> String| {
        sheets.iter().enumerate().map(|(at, sheet)| item(at, sheet.0)).collect::<String>()
    };
    let types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut entries = vec![
        (
            "_rels/.rels".into(),
            format!(
                r#"<Relationships><Relationship Id="r" Type="{types}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        (
            "xl/workbook.xml".into(),
            format!(
                r#"<workbook xmlns:r="{types}"><sheets>{}</sheets></workbook>"#,
                list(&|at, name| format!(r#"<sheet name="{name}" r:id="s{at}"/>"#))
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".into(),
            format!(
                "<Relationships>{}</Relationships>",
                list(&|at, _| format!(
                    r#"<Relationship Id="s{at}" Type="{types}/worksheet" Target="worksheets/{at}.xml"/>"#
                ))
            ),
        ),
        (
            "xl/styles.xml".into(),
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#
                .into(),
        ),
    ];
    entries.extend(sheets.iter().enumerate().map(|(at, sheet)| {
        (
            format!("xl/worksheets/{at}.xml"),
            format!("<worksheet><sheetData>{}</sheetData></worksheet>", sheet.1),
        )
    }));
    write_zip(home, file, &entries);
}

fn xlsx_rows(rows: &[Vec<String>]) -> String {
    let cell = |cell: &String| match cell.parse::<chrono::NaiveDate>() {
        Ok(day) => format!(r#"<c s="1"><v>{}</v></c>"#, day.to_epoch_days() + 25_569),
        _ if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
        _ => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    rows.iter()
        .map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>()))
        .collect()
}

fn write_ods(home: &Home, file: &str, tables: &[Table]) {
    let cell = |cell: &String| match () {
        _ if cell.starts_with("2024-") => format!(
            r#"<table:table-cell office:value-type="date" office:date-value="{cell}"></table:table-cell>"#
        ),
        _ if cell.parse::<f64>().is_ok() => format!(
            r#"<table:table-cell office:value-type="float" office:value="{cell}"></table:table-cell>"#
        ),
        _ => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>"#
        ),
    };
    let row = |row: &Vec<String>| {
        format!("<table:table-row>{}</table:table-row>", row.iter().map(cell).collect::<String>())
    };
    let sheet = |(name, rows): &Table| {
        format!(
            r#"<table:table table:name="{name}">{}</table:table>"#,
            rows.iter().map(row).collect::<String>()
        )
    };
    let content = format!(
        "<office:document-content>{}</office:document-content>",
        tables.iter().map(sheet).collect::<String>()
    );
    let entries = [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest/>"),
        ("content.xml", &content),
    ];
    write_zip(home, file, &entries.map(|(name, text)| (name.into(), text.into())));
}

fn learned(home: &Home, path: &str) -> Value {
    home.json(&[&["learn", path], &TARGET[..]].concat())
}

fn columns(home: &Home, path: &str, options: &[&str]) -> String {
    home.ok(&[&["check", path], &TARGET[..], options].concat()).0
}

#[test]
fn every_kind_of_source_gives_the_same_rule_and_fills_every_other() {
    let is_late: fn(&[(usize, bool)]) -> bool = |orders| orders.iter().any(|order| order.1);
    let (home, tables) = (Home::new(), shop(1, is_late));
    write_folder(&home, "shop", &tables);
    write_database(&home, "shop.db", &tables);
    write_xlsx(&home, "shop.xlsx", &tables.each_ref().map(|(name, rows)| (*name, xlsx_rows(rows))));
    write_ods(&home, "shop.ods", &tables);
    let mut new = shop(2, is_late);
    let filled: String = new[0].1.iter().map(|row| row.join(",") + "\n").collect();
    new[0].1[1..].iter_mut().for_each(|row| row[2].clear());
    write_folder(&home, "new", &new);
    let program = learned(&home, "shop")["program"].clone();
    assert!(
        program.to_string().contains("customer_id(B,A), due(B,C), sent(B,D), C @< D"),
        "{program}"
    );
    for path in ["shop.db", "shop.xlsx", "shop.ods"] {
        assert_eq!(learned(&home, path)["program"], program, "{path}");
    }
    assert_eq!(home.ok(&[&["predict", "shop.xlsx", "new"], &TARGET[..]].concat()).0, filled);
}

#[test]
fn a_count_and_a_total_of_related_rows_are_learned() {
    let spends: fn(&[(usize, bool)]) -> bool =
        |orders| orders.iter().map(|order| order.0).sum::<usize>() >= 200;
    for (rule, word) in
        [(has_three_orders as fn(&[(usize, bool)]) -> bool, "count"), (spends, "sum(")]
    {
        let home = Home::new();
        write_database(&home, "shop.db", &shop(3, rule));
        let result = learned(&home, "shop.db");
        assert!(
            result["rows"]["right"] == 150 && result["program"].to_string().contains(word),
            "{}",
            result["program"]
        );
    }
}

#[test]
fn a_join_is_found_by_its_values_and_can_be_corrected() {
    let (home, mut tables) = (Home::new(), shop(4, has_three_orders));
    tables[1].1[0][1] = "buyer".into();
    write_folder(&home, "shop", &tables);
    let shown = columns(&home, "shop", &[]);
    assert!(
        shown.contains("buyer   key       refers to customers.id, by its values alone"),
        "{shown}"
    );
    assert_eq!(shown.matches("refers to").count(), 1, "{shown}");
    home.write(
        "shop/toil.toml",
        "[columns]\norders.buyer = \"number\"\n\"customers.age\" = \"ignore\"\n",
    );
    let shown = columns(&home, "shop", &[]);
    assert!(
        shown.contains("to which no join leads") && shown.contains("age     left out"),
        "{shown}"
    );
    assert!(
        columns(&home, "shop", &["--set", "columns=orders.amount=customers.id"])
            .contains("amount  key       refers to customers.id, as set")
    );
    assert!(
        home.refusal(&[
            "check",
            "shop",
            "--target",
            "customers.vip",
            "--set",
            "columns=age=colour"
        ])
        .contains("`age` cannot be `colour`")
    );
}

#[test]
fn keys_match_though_one_table_has_lost_their_zeros() {
    let (home, mut tables) = (Home::new(), shop(5, has_three_orders));
    tables[0].1[1..].iter_mut().for_each(|row| row[0] = format!("{:0>4}", row[0]));
    write_folder(&home, "shop", &tables);
    assert_eq!(learned(&home, "shop")["rows"]["right"], 150);
}

#[test]
fn the_label_does_not_come_back_through_a_join_or_a_view() {
    let (home, mut tables) = (Home::new(), shop(6, has_three_orders));
    let dice = &mut Dice(6);
    tables[0].1[1..].iter_mut().for_each(|row| row[2] = dice.pick(&["yes", "no"]).into());
    let script = "CREATE TABLE kinds (vip TEXT PRIMARY KEY, rank INTEGER); INSERT INTO kinds VALUES ('yes', 1), ('no', 2);
        CREATE VIEW summary AS SELECT id AS customer_id, vip AS status FROM customers";
    write_database(&home, "shop.db", &tables).execute_batch(script).unwrap();
    let (printed, said) = home.ok(&[
        "learn",
        "shop.db",
        "--target",
        "customers.vip",
        "--set",
        "search_steps=100000",
        "--json",
    ]);
    assert!(
        serde_json::from_str::<Value>(&printed).unwrap()["rows"]["right"].as_u64() < Some(120),
        "{printed}"
    );
    assert!(
        said.contains("no join leads to the table `kinds`")
            && said.contains("are not read: `summary`"),
        "{said}"
    );
}

#[test]
fn predict_names_the_table_that_it_lacks() {
    let (home, tables) = (Home::new(), shop(7, has_three_orders));
    write_folder(&home, "shop", &tables);
    let said =
        home.refusal(&["predict", "shop", "shop/customers.csv", "--target", "customers.vip"]);
    assert!(said.contains("the rules need a table `orders`"), "{said}");
}

#[test]
fn a_database_is_read_without_a_change_or_a_side_file() {
    let home = Home::new();
    std::fs::create_dir(home.path("a #?%")).unwrap();
    write_database(&home, "a #?%/shop", &shop(8, has_three_orders))
        .execute_batch("PRAGMA journal_mode = WAL")
        .unwrap();
    let before = std::fs::read(home.path("a #?%/shop")).unwrap();
    assert!(columns(&home, "a #?%/shop", &[]).contains("customers: 150 rows"));
    assert_eq!(std::fs::read(home.path("a #?%/shop")).unwrap(), before);
    assert_eq!(std::fs::read_dir(home.path("a #?%")).unwrap().count(), 1);
}

#[test]
fn a_locked_damaged_or_encrypted_database_is_refused() {
    let home = Home::new();
    let refusal = |file: &str| home.refusal(&["learn", file, "--target", "customers.vip"]);
    let database = write_database(&home, "shop.db", &shop(9, has_three_orders));
    let mut bytes = std::fs::read(home.path("shop.db")).unwrap();
    database.execute_batch("BEGIN EXCLUSIVE").unwrap();
    assert!(refusal("shop.db").contains("another program has it locked"));
    bytes[4096..8192].fill(0xAB);
    std::fs::write(home.path("damaged.db"), &bytes).unwrap();
    assert!(refusal("damaged.db").contains("it is damaged"));
    std::fs::write(
        home.path("secret.db"),
        bytes.iter().map(|byte| byte ^ 0x5C).collect::<Vec<_>>(),
    )
    .unwrap();
    assert!(refusal("secret.db").contains("it is encrypted"));
}

#[test]
fn a_workbook_that_is_too_large_damaged_or_encrypted_is_refused() {
    let home = Home::new();
    let refusal = |file: &str| home.refusal(&["learn", file, "--target", "y"]);
    write_xlsx(&home, "far.xlsx", &[("s", r#"<row><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#.into())]);
    assert!(refusal("far.xlsx").contains("spans over 20 million cells"));
    // The archive's directory says that its first entry unpacks to two gigabytes.
    let mut bytes = std::fs::read(home.path("far.xlsx")).unwrap();
    let directory = bytes.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    bytes[directory + 27] = 0x7F;
    std::fs::write(home.path("large.xlsx"), &bytes).unwrap();
    assert!(refusal("large.xlsx").contains("it unpacks to over 512 MB"));
    std::fs::write(home.path("cut.xlsx"), &bytes[..200]).unwrap();
    assert!(refusal("cut.xlsx").contains("it is damaged"));
    std::fs::write(home.path("secret.xlsx"), [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1])
        .unwrap();
    assert!(refusal("secret.xlsx").contains("it is encrypted"));
}

#[test]
fn no_change_of_bytes_in_a_database_or_a_workbook_makes_toil_panic() {
    let (home, tables, dice) = (Home::new(), shop(10, has_three_orders), &mut Dice(10));
    write_database(&home, "shop.db", &tables);
    write_xlsx(&home, "shop.xlsx", &tables.each_ref().map(|(name, rows)| (*name, xlsx_rows(rows))));
    for file in ["shop.db", "shop.xlsx"].repeat(20) {
        let mut bytes = std::fs::read(home.path(file)).unwrap();
        for _ in 0..1 + dice.below(30) {
            let at = dice.below(bytes.len());
            bytes[at] = dice.below(256) as u8;
        }
        let copy = format!("copy-{file}");
        std::fs::write(home.path(&copy), bytes).unwrap();
        let (code, _, said) = home.run(&["check", &copy, "--target", "customers.vip"]);
        assert!(code == 0 || code == 2, "{said}");
    }
}

#[test]
fn a_category_three_joins_away_is_reached_among_many_nearer_tests() {
    let (home, dice) = (Home::new(), &mut Dice(11));
    let headers = [
        "id,age,loyal",
        "id,customer_id,amount,channel",
        "order_id,product_id,quantity",
        "id,category,price",
    ];
    let mut texts = headers.map(|header| format!("{header}\n"));
    for customer in 1..=300 {
        let mut has_a_toy = false;
        for order in (10 * customer..).take(dice.below(5)) {
            texts[1] += &format!(
                "{order},{customer},{},{}\n",
                dice.below(200),
                dice.pick(&["web", "shop", "phone"])
            );
            let product = 1 + dice.below(60);
            has_a_toy |= product % 4 == 0;
            texts[2] += &format!("{order},{product},{}\n", 1 + dice.below(20));
        }
        texts[0] += &format!("{customer},{},{has_a_toy}\n", 18 + dice.below(60));
    }
    for product in 1..=60 {
        texts[3] += &format!(
            "{product},{},{}\n",
            ["toys", "books", "tools", "food"][product % 4],
            dice.below(90)
        );
    }
    for (table, text) in ["customers", "orders", "items", "products"].iter().zip(texts) {
        home.write(&format!("shop/{table}.csv"), &text);
    }
    let learned = home.json(&[
        "learn",
        "shop",
        "--target",
        "customers.loyal",
        "--set",
        "search_steps=400000",
    ]);
    assert_eq!(learned["rows"]["right"], 300, "{learned}");
    assert_eq!(learned["program"].as_array().unwrap().len(), 2, "{learned}");
}

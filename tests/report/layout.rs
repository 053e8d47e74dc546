//! The printed report with all detail on.

use crate::wards;

#[test]
fn the_report_with_all_detail_is_as_recorded() {
    let text = format!("{}\n", wards(600.0).report().filtered(|name| name.starts_with("north/")));
    assert!(text.lines().all(|line| line.chars().count() <= 100));
    assert!(text == include_str!("../recorded/detail.txt"), "{text}");
}

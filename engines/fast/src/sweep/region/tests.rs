use backreach_model::Advisory;

use super::*;

fn place(stage: u16) -> Place {
    Place { tile: [-1, 2], heading: 7, stage, issued: Advisory::Wl.into() }
}

#[test]
fn only_cells_that_grew_are_taken_and_only_once() {
    let mut region = Region::default();
    let mut grown_after = |cells| {
        region.add(place(3), &Patch::whole(cells));
        region
            .take_grown(3)
            .iter()
            .map(|(_, patch, grown)| (patch.cells, *grown))
            .collect::<Vec<_>>()
    };
    assert_eq!(grown_after(0b0011), [(0b0011, 0b0011)]);
    assert_eq!(grown_after(0b0001), []);
    assert_eq!(grown_after(0b0110), [(0b0111, 0b0100)]);
    assert_eq!(grown_after(0), []);
}

#[test]
fn places_that_differ_in_any_field_are_kept_apart() {
    let mut region = Region::default();
    let first = place(3);
    let others = [
        first.offset([1, 0]),
        first.offset([0, -4]),
        Place { heading: 8, ..first },
        Place { issued: Advisory::Wr.into(), ..first },
        place(5),
    ];
    region.add(first, &Patch::whole(1));
    assert!(others.iter().all(|other| region.get(other).is_none()));
    others.iter().for_each(|&other| region.add(other, &Patch::whole(2)));
    assert_eq!(region.get(&first), Some(&Patch::whole(1)));
    assert_eq!(region.earliest_grown(), Some(5));
}

#[test]
fn a_region_rules_out_nothing_beyond_its_horizon() {
    let (mut region, unknown) = (Region::default(), Region::unknown());
    assert!(region.rules_out_all() && !unknown.rules_out_all());
    region.add(place(1), &Patch::whole(1));
    region.add(place(9), &Patch::whole(1));
    assert!(region.covers(u16::MAX) && !region.rules_out_all());
    region.cut_off(4);
    assert!(region.covers(4) && !region.covers(5) && region.get(&place(9)).is_none());
    assert!(unknown.ends_before(&region) && region.ends_before(&Region::default()));
    assert!(!region.ends_before(&region) && !Region::default().ends_before(&region));
}

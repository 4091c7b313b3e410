//! Every peer tests one object at a time, and lists those that pass.

use cullis::Visibility;
use cullis_measure::{Claim, Contender, Workload};

/// A contender that fills an emptied list with the indices visible in a frame.
pub fn lister<'a>(
    workload: &Workload,
    name: &str,
    claim: Claim,
    mut fill: impl FnMut(usize, &mut Vec<u32>) + 'a,
) -> Contender<'a> {
    let len = workload.scene.boxes.len();
    let cull = move |list: &mut Vec<u32>, frame| {
        list.clear();
        fill(frame, list);
    };
    workload.contender(name, claim, Vec::new(), cull, move |list| {
        let mut visible = Visibility::new();
        visible.fill(len, false);
        list.iter()
            .for_each(|&index| visible.set(index as usize, true));
        visible
    })
}

/// A contender that lists the `objects` that pass `test` against a frame's entry in `frusta`.
pub fn filter<'a, F: 'a, T: 'a>(
    workload: &Workload,
    name: &str,
    claim: Claim,
    frusta: Vec<F>,
    objects: Vec<T>,
    test: impl Fn(&F, &T) -> bool + 'a,
) -> Contender<'a> {
    lister(workload, name, claim, move |frame, list| {
        let frustum = &frusta[frame];
        for (index, object) in objects.iter().enumerate() {
            if test(frustum, object) {
                list.push(index as u32);
            }
        }
    })
}

//! One way to cull a [`Workload`], ready to be checked and timed.

use std::hint::black_box;

use cullis::classic::{self, Batch, Method, View};
use cullis::glam::Vec4;
use cullis::{Bounds, Culler, Precision, Visibility};

use crate::{PlaneLoop, Workload};

/// What a contender's answers are held to before it is timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// cullis's contract, to the letter.
    Contract(Precision),
    /// It keeps what is visible, and drops what the plane test on a world box drops.
    PlaneTest,
    /// It keeps what is visible.
    KeepsVisible,
    /// It drops what the plane test on a world box drops.
    DropsHidden,
}

/// A named culler with its own copy of the objects.
pub struct Contender<'a> {
    /// Its label in tables.
    pub name: String,
    pub(crate) claim: Claim,
    frames: usize,
    culling: Box<dyn Culling + 'a>,
}

trait Culling {
    fn cull(&mut self, frames: std::ops::Range<usize>);
    fn visible(&self) -> Visibility;
}

impl<S, C: FnMut(&mut S, usize), V: Fn(&S) -> Visibility> Culling for (S, C, V) {
    fn cull(&mut self, frames: std::ops::Range<usize>) {
        frames.for_each(|frame| self.1(black_box(&mut self.0), frame));
    }

    fn visible(&self) -> Visibility {
        self.2(&self.0)
    }
}

impl Contender<'_> {
    /// The same contender under another claim, as when it tests world boxes fitted to the objects.
    #[must_use]
    pub fn claiming(self, claim: Claim) -> Self {
        Self { claim, ..self }
    }

    /// The same contender under another label.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// Culls for each of the workload's cameras. This is the work to time.
    pub fn cull_all(&mut self) {
        self.culling.cull(0..self.frames);
    }

    pub(crate) fn answers(&mut self, frame: usize) -> Visibility {
        self.culling.cull(frame..frame + 1);
        self.culling.visible()
    }
}

impl Workload {
    /// A contender that `cull`s a frame into `state`, from which `visible` reads the answers.
    pub fn contender<'a, S: 'a>(
        &self,
        name: impl Into<String>,
        claim: Claim,
        state: S,
        cull: impl FnMut(&mut S, usize) + 'a,
        visible: impl Fn(&S) -> Visibility + 'a,
    ) -> Contender<'a> {
        Contender {
            name: name.into(),
            claim,
            frames: self.cameras.len(),
            culling: Box::new((state, cull, visible)),
        }
    }

    /// cullis on `Aabbs`, with the matrices unless the workload is in world space.
    #[must_use]
    pub fn cullis(&self, culler: Culler) -> Contender<'_> {
        let name = format!("cullis {} {:?}", culler.backend(), culler.precision());
        if self.is_in_world_space() {
            self.cullis_on(name, culler, &self.aabbs)
        } else {
            self.cullis_on(
                name,
                culler,
                self.aabbs.with_transforms(&self.scene.transforms),
            )
        }
    }

    /// cullis on `Objects`.
    #[must_use]
    pub fn stored(&self, culler: Culler) -> Contender<'_> {
        self.editing(culler, self.scene.objects(), |_| {})
    }

    /// cullis on a `store` of the same objects, after an `edit` that leaves them as they were.
    pub fn editing<'a, B: Bounds + 'a>(
        &'a self,
        culler: Culler,
        mut store: B,
        mut edit: impl FnMut(&mut B) + 'a,
    ) -> Contender<'a> {
        let cull = move |out: &mut _, frame: usize| {
            edit(&mut store);
            culler.cull(&self.frusta[frame], &store, out);
        };
        self.contender(
            "cullis",
            Claim::Contract(culler.precision()),
            Visibility::new(),
            cull,
            Visibility::clone,
        )
    }

    /// cullis through any `call` for the first camera.
    pub fn calling<'a>(
        &self,
        culler: Culler,
        mut call: impl FnMut(&mut Visibility) + 'a,
    ) -> Contender<'a> {
        self.contender(
            "cullis",
            Claim::Contract(culler.precision()),
            Visibility::new(),
            move |out, _| call(out),
            Visibility::clone,
        )
    }

    /// cullis on the same objects in another layout.
    pub fn cullis_on<'a>(
        &'a self,
        name: impl Into<String>,
        culler: Culler,
        bounds: impl Bounds + Copy + 'a,
    ) -> Contender<'a> {
        let cull = move |out: &mut _, frame: usize| culler.cull(&self.frusta[frame], bounds, out);
        let claim = Claim::Contract(culler.precision());
        self.contender(name, claim, Visibility::new(), cull, Visibility::clone)
    }

    /// A published method.
    ///
    /// # Errors
    ///
    /// If it cannot run here, or not with these cameras.
    pub fn classic(&self, method: Method) -> Result<Contender<'static>, classic::Error> {
        let mut batch = Batch::new(method, &self.scene.boxes, &self.scene.transforms)?;
        let mut views = Vec::new();
        for camera in &self.cameras {
            let view = View::new(camera.view, camera.projection)?;
            batch.cull(&view)?;
            views.push(view);
        }
        let claim = match method {
            Method::CornerInside | Method::CornerInsideSimd => Claim::DropsHidden,
            _ => Claim::PlaneTest,
        };
        let cull = move |batch: &mut Batch, frame: usize| {
            batch.cull(&views[frame]).expect("each view was tried");
        };
        Ok(self.contender(method.to_string(), claim, batch, cull, Batch::visible))
    }

    /// The auto-vectorised plane loop, on world boxes that are fitted beforehand.
    #[must_use]
    pub fn plane_loop(&self) -> Contender<'_> {
        let planes: Vec<Vec<Vec4>> = self.frusta.iter().map(|f| f.planes().collect()).collect();
        self.contender(
            "auto-vectorised plane loop",
            Claim::PlaneTest,
            PlaneLoop::new(&self.scene.world_boxes()),
            move |boxes, frame| boxes.cull(&planes[frame]),
            |boxes| boxes.visible().collect(),
        )
    }
}

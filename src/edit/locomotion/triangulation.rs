//! Weights for the points of a blend space, from the lines and triangles between them.

use glam::DVec2;

/// A point that is nearer than this to a line, as a share of the line's length, lies on it.
const ON_LINE: f64 = 1e-3;

/// Points joined by the shortest edges that do not cross. Points on one line give edges, but no triangles.
#[derive(Clone, Debug)]
pub(crate) struct Triangulation {
    points: Vec<DVec2>,
    pub edges: Vec<[usize; 2]>,
    pub triangles: Vec<[usize; 3]>,
}

impl Triangulation {
    /// There must be a point, and no two may be the same.
    pub fn new(points: Vec<DVec2>) -> Self {
        let count = points.len();
        let length = |&[a, b]: &[usize; 2]| points[a].distance(points[b]);
        let mut pairs = Vec::from_iter((0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])));
        pairs.sort_by(|a, b| length(a).total_cmp(&length(b)));

        let side =
            |[a, b]: [usize; 2], point: usize| (points[b] - points[a]).perp_dot(points[point] - points[a]);
        let parts = |edge: [usize; 2], [a, b]: [usize; 2]| side(edge, a) * side(edge, b) < 0.0;
        let (mut edges, mut is_joined) = (Vec::new(), vec![vec![false; count]; count]);
        for pair @ [a, b] in pairs {
            let is_in_the_way = |point: usize| {
                let is_between = (points[point] - points[a]).dot(points[point] - points[b]) < 0.0;
                is_between && side(pair, point).abs() < ON_LINE * length(&pair).powi(2)
            };
            if !(0..count).any(is_in_the_way)
                && !edges.iter().any(|&edge| parts(edge, pair) && parts(pair, edge))
            {
                edges.push(pair);
                is_joined[a][b] = true;
            }
        }

        let mut triangles = Vec::new();
        for &[a, b] in &edges {
            for c in (b + 1..count).filter(|&c| is_joined[a][c] && is_joined[b][c]) {
                let is_inside = |point: usize| {
                    [[a, b], [b, c], [c, a]].iter().all(|&edge| side(edge, point) * side([a, b], c) > 0.0)
                };
                triangles.extend((!(0..count).any(is_inside)).then_some([a, b, c]));
            }
        }
        Self { points, edges, triangles }
    }

    /// Three points, and weights that sum to 1 and whose mean of them is `target`, or the nearest place to it.
    /// A point is repeated, with no weight, where fewer will do.
    pub fn weights(&self, target: DVec2) -> [(usize, f64); 3] {
        let inside = self.triangles.iter().find_map(|&corners| {
            let [a, b, c] = corners.map(|corner| self.points[corner] - target);
            let areas = [b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)];
            let weights =
                [0, 1, 2].map(|corner| (corners[corner], areas[corner] / areas.iter().sum::<f64>()));
            weights.iter().all(|weight| (0.0..=1.0).contains(&weight.1)).then_some(weights)
        });
        inside.unwrap_or_else(|| {
            let on_edge = |&[a, b]: &[usize; 2]| {
                let (start, along) = (self.points[a], self.points[b] - self.points[a]);
                let share = ((target - start).dot(along) / along.length_squared()).clamp(0.0, 1.0);
                // The squared distance, less the target's own square, which for a far target would drown the rest.
                let nearest = start + along * share;
                (nearest.dot(nearest - 2.0 * target), [(a, 1.0 - share), (b, share), (a, 0.0)])
            };
            let nearest = self.edges.iter().map(on_edge).min_by(|a, b| a.0.total_cmp(&b.0));
            nearest.map_or([(0, 1.0), (0, 0.0), (0, 0.0)], |nearest| nearest.1)
        })
    }
}

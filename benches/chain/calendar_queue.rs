//! Brown's calendar queue: a year of days, each a sorted linked list.
//!
//! The year doubles and halves with the population, and the length of a day comes from the gaps
//! between the next events. Two additions keep it a fair rival. Each day knows its last node, so
//! ties are appended at once. And days are measured anew when searches have grown long, since a
//! steady population would otherwise keep its first guess for ever.

use crate::rivals::Chain;

const NONE: u32 = u32::MAX;
const SAMPLE: usize = 25;

#[derive(Clone, Copy)]
struct Node {
    time: f64,
    item: u64,
    next: u32,
}

#[derive(Clone, Copy)]
struct Day {
    first: u32,
    last: u32,
}

const EMPTY: Day = Day { first: NONE, last: NONE };

pub(crate) struct CalendarQueue {
    nodes: Vec<Node>,
    free: u32,
    /// A power of two of them.
    days: Vec<Day>,
    days_per_time: f64,
    /// The date of the entry last taken.
    today: i64,
    now: f64,
    len: usize,
    /// Nodes and days passed over, and entries taken, since the last review.
    steps: usize,
    pops: usize,
    reviewed_at: f64,
}

impl Default for CalendarQueue {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            free: NONE,
            days: vec![EMPTY; 2],
            days_per_time: 1.0,
            today: 0,
            now: 0.0,
            len: 0,
            steps: 0,
            pops: 0,
            reviewed_at: 0.0,
        }
    }
}

impl CalendarQueue {
    #[inline(always)]
    fn date(&self, time: f64) -> i64 {
        (time * self.days_per_time) as i64
    }

    #[inline(always)]
    fn day(&self, date: i64) -> usize {
        date as usize & (self.days.len() - 1)
    }

    #[inline(always)]
    fn link(&mut self, node: u32, time: f64) {
        let day = self.day(self.date(time));
        let (day, nodes) = (&mut self.days[day], &mut self.nodes[..]);
        let mut next = NONE;
        if day.first == NONE {
            *day = Day { first: node, last: node };
        } else if nodes[day.last as usize].time <= time {
            nodes[day.last as usize].next = node;
            day.last = node;
        } else if time < nodes[day.first as usize].time {
            next = std::mem::replace(&mut day.first, node);
        } else {
            let mut before = day.first as usize;
            while nodes[nodes[before].next as usize].time <= time {
                before = nodes[before].next as usize;
                self.steps += 1;
            }
            next = std::mem::replace(&mut nodes[before].next, node);
        }
        nodes[node as usize].next = next;
    }

    /// Moves on to the day of the earliest entry.
    #[inline(always)]
    fn find_first(&mut self) -> usize {
        for _ in 0..self.days.len() {
            let day = self.day(self.today);
            let first = self.nodes.get(self.days[day].first as usize);
            if first.is_some_and(|first| self.date(first.time) <= self.today) {
                return day;
            }
            self.today += 1;
            self.steps += 1;
        }
        let firsts = self.days.iter().filter_map(|day| self.nodes.get(day.first as usize));
        self.today = self.date(firsts.map(|node| node.time).fold(f64::INFINITY, f64::min));
        self.day(self.today)
    }

    /// Lays out a year of `days`, each three times `gap`, or else the gap among the next events.
    #[inline(never)]
    fn resize(&mut self, days: usize, gap: Option<f64>) {
        let mut entries = Vec::with_capacity(self.len);
        for day in &self.days {
            let mut node = day.first;
            while let Some(&Node { time, next, .. }) = self.nodes.get(node as usize) {
                entries.push((node, time));
                node = next;
            }
        }
        let gap = gap.unwrap_or_else(|| usual_gap(entries.iter().map(|entry| entry.1).collect()));
        if gap > 0.0 {
            self.days_per_time = 1.0 / (3.0 * gap);
        }
        self.days.clear();
        self.days.resize(days, EMPTY);
        self.today = self.date(self.now);
        entries.into_iter().for_each(|(node, time)| self.link(node, time));
        (self.steps, self.pops, self.reviewed_at) = (0, 0, self.now);
    }

    #[inline(never)]
    fn review(&mut self) {
        if self.steps > 3 * self.pops && self.pops > 0 {
            self.resize(self.days.len(), Some((self.now - self.reviewed_at) / self.pops as f64));
        }
        (self.steps, self.pops, self.reviewed_at) = (0, 0, self.now);
    }
}

/// The mean gap among the earliest times, without the gaps of over twice the mean.
fn usual_gap(mut times: Vec<f64>) -> f64 {
    if times.len() > SAMPLE {
        times.select_nth_unstable_by(SAMPLE, f64::total_cmp);
        times.truncate(SAMPLE);
    }
    times.sort_by(f64::total_cmp);
    let mean_up_to = |limit: f64| {
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap <= limit);
        gaps.clone().sum::<f64>() / gaps.count().max(1) as f64
    };
    mean_up_to(2.0 * mean_up_to(f64::INFINITY))
}

impl Chain for CalendarQueue {
    #[inline(always)]
    fn push(&mut self, time: f64, item: u64) {
        let (mut node, new) = (self.free, Node { time, item, next: NONE });
        if let Some(free) = self.nodes.get_mut(node as usize) {
            self.free = std::mem::replace(free, new).next;
        } else {
            node = self.nodes.len() as u32;
            self.nodes.push(new);
        }
        self.link(node, time);
        self.len += 1;
        if self.len > 2 * self.days.len() {
            self.resize(2 * self.days.len(), None);
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> (f64, u64) {
        let day = self.find_first();
        let node = self.days[day].first;
        let Node { time, item, next } = self.nodes[node as usize];
        self.days[day].first = next;
        self.nodes[node as usize].next = std::mem::replace(&mut self.free, node);
        (self.now, self.len, self.pops) = (time, self.len - 1, self.pops + 1);
        if self.len + 2 < self.days.len() / 2 {
            self.resize(self.days.len() / 2, None);
        } else if self.steps > 8 * self.days.len() + 1_000 {
            self.review();
        }
        (time, item)
    }

    #[inline(always)]
    fn has_tie(&self, time: f64) -> bool {
        let first = self.days[self.day(self.today)].first;
        self.nodes.get(first as usize).is_some_and(|next| next.time == time)
    }
}

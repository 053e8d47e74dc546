//! Futures of unusual size and alignment.

use std::pin::Pin;
use std::task::{Context, Poll};

use movetime::prelude::*;

use crate::canary::watched;
use crate::on_each_backend;

/// Runs many at once and reuses their memory. Each fills a `T`, and checks it after others have run.
fn keeps_apart<T: PartialEq + 'static>(count: u64, make: fn(u8) -> T) {
    on_each_backend(|mut sim| {
        let job = move || {
            watched(async move {
                let number = this_transaction().number() as u8;
                let own = make(number);
                let address = std::hint::black_box(&raw const own).addr();
                advance(count as f64 / 2.0).await;
                assert!(own == make(number) && address.is_multiple_of(align_of::<T>()));
            })
        };
        sim.generate("job", 1.0, job).limit(count);
        sim.run().unwrap();
        assert_eq!(sim.report().kinds[0].finished, count);
    });
}

#[test]
fn over_aligned_futures_are_aligned() {
    #[derive(PartialEq)]
    #[repr(align(16))]
    struct Vector(u8);

    #[derive(PartialEq)]
    #[repr(align(4096))]
    struct Page(u8);

    keeps_apart(300, Vector);
    keeps_apart(50, Page);
}

#[test]
fn huge_futures_do_not_overlap() {
    let roomy = std::thread::Builder::new().stack_size(64 << 20);
    roomy.spawn(|| keeps_apart(12, |byte| [byte; (1 << 19) + 3])).unwrap().join().unwrap();
}

#[test]
fn futures_smaller_than_a_pointer_are_polled_and_dropped_once() {
    /// Waits for one turn if it has a byte to remember that in.
    struct Tiny<const BYTES: usize, A>([bool; BYTES], [A; 0]);

    impl<const BYTES: usize, A: Unpin> Future for Tiny<BYTES, A> {
        type Output = ();

        fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
            assert!((&raw const *self).is_aligned());
            if self.0.last_mut().is_none_or(std::mem::take) {
                return Poll::Ready(());
            }
            self.0.fill(true);
            cx.waker().wake_by_ref();
            Poll::Pending
        }
    }

    impl<const BYTES: usize, A> Drop for Tiny<BYTES, A> {
        fn drop(&mut self) {
            terminate(1);
        }
    }

    #[repr(align(256))]
    struct Wide;

    on_each_backend(|mut sim| {
        sim.generate("tiny", 1.0, || Tiny::<0, u8>([], [])).batch(100);
        sim.generate("tiny", 1.0, || Tiny::<0, Wide>([], [])).batch(100);
        sim.generate("tiny", 1.0, || Tiny::<3, u8>([false; 3], [])).batch(100);
        assert_eq!((sim.start(900), sim.now()), (Ok(Outcome::Terminated), 3.0));
        assert_eq!((sim.report().kinds[0].finished, sim.report().kinds[0].present), (900, 0));
    });
}

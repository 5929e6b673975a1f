//! The yardstick for passing evidence: a *genie* tells each block the true errors of all the others.
//!
//! No decoder has that help, so one that fails as rarely as this has lost nothing in the passing. The
//! benchmarks report the two side by side.

use super::{TurboDecoder, TurboSession};
use crate::batch::{RowMap, Shape, Worker};
use crate::decoders::RatingDecoder;
use crate::{Control, Result, bits, memory};

/// Maps each true error to the correction that its blocks find.
pub struct Genie(pub TurboDecoder);

impl RowMap for Genie {
    fn shape(&self) -> Shape {
        Shape { input: self.0.shape().output, ..self.0.shape() }
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        let (geometry, layout) = (self.0.block.geometry(), self.0.corrections);
        let (mut session, length) = (TurboSession::new(&self.0, control)?, geometry.length());
        let mut rows = memory::filled(0, layout.depth * layout.stride())?;
        let mut answers = memory::filled(0, layout.depth * length)?;
        let (mut truth, mut syndrome) = (vec![0; length], vec![0; geometry.r.div_ceil(64)]);
        Ok(Box::new(move |input, output, flags| {
            for (error, output, flag) in self.shape().rows(input, output, flags) {
                layout.split_all(error, &mut rows);
                let syndromes = session.syndromes.chunks_mut(self.0.syndromes.stride());
                for (block, (row, packed)) in
                    rows.chunks(layout.stride()).zip(syndromes).enumerate()
                {
                    geometry.read(row, &mut truth);
                    session.blocks.set_answer(block, &truth);
                    syndrome.fill(0);
                    geometry
                        .places(&truth)
                        .for_each(|at| bits::xor(&mut syndrome, geometry.syndrome_at(at)));
                    bits::write_row(packed, &syndrome);
                }
                // Each block in turn is the only one that is not certain.
                for (block, answer) in answers.chunks_mut(length).enumerate() {
                    truth.copy_from_slice(session.blocks.answer(block));
                    session.blocks.clear();
                    session.decode_alone(block, false)?;
                    session.sweep()?;
                    answer.copy_from_slice(session.blocks.answer(block));
                    session.blocks.set_answer(block, &truth);
                }
                answers
                    .chunks(length)
                    .enumerate()
                    .for_each(|(block, answer)| session.blocks.set_answer(block, answer));
                session.write(output);
                *flag = 1;
            }
            Ok(())
        }))
    }
}

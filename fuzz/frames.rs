//! Checksums, repairs, identification, soft decoding and classical distances.

#![no_main]

use qcrc_core::classical::Crc;
use qcrc_core::frames::identify::{Layout, common_factor, registers, which_fit};
use qcrc_core::frames::{
    Bits, Candidates, Framing, Hints, Model, Outcome, Parameters, Repairer, Request,
};
use qcrc_core::{Control, Result, bits};
use qcrc_fuzz::{cycled, start};

fn run(
    [kind, a, size, odd, burst, flags, most, _]: [usize; 8],
    data: &[u8],
    control: &Control,
) -> Result<()> {
    let g = bits::to_words(&data[..data.len().min(1 + a % 12)])?;
    let reals = |count: usize| -> Vec<f64> {
        let real = |byte: u8| if byte == 128 { f64::INFINITY } else { f64::from(byte as i8) / 8.0 };
        cycled(data, count).into_iter().map(real).collect()
    };
    match kind % 8 {
        0 => return Crc::new(&g, size)?.distance(10 * most as u64, control).map(drop),
        1 => {
            let (code, mut word) = (Crc::new(&g, size)?, vec![0; size]);
            code.decode_soft(&reals(size), most as u64, &mut word, &mut [0.0], control)?;
            let syndrome = &mut vec![0; bits_in(&g) - 1];
            qcrc_core::batch::apply(&code.syndromes(), &word, syndrome, &mut [0], false, control)?;
            assert!(syndrome.iter().all(|&bit| bit == 0));
            return Ok(());
        }
        _ => {}
    }
    let [refin, refout, little_endian, is_odd] = [1, 2, 4, 8].map(|flag| flags & flag != 0);
    let (init, xorout) = (&[odd as u64 % 4], &[burst as u64 % 2]);
    let model = Model::new(&Parameters { g: &g, init, refin, refout, xorout, little_endian })?;
    if kind % 8 == 2 {
        let long = cycled(data, 8 * size + odd);
        let sum = model.checksum(Bits::new(&long, None)?, None, control)?;
        assert!(model.short_checksum(&long, None).is_none_or(|short| [short] == sum[..]));
        return Ok(());
    }

    if flags & 128 != 0 {
        let frames: Vec<&[u8]> = data.split(|&byte| byte % 16 == 0).collect();
        let bare = |init: u64, xorout: u64| {
            let (init, xorout) = (&[init], &[xorout]);
            Model::new(&Parameters { g: &g, init, refin, refout, xorout, little_endian })
        };
        for found in registers(&bare(0, 0)?, &frames, most % 4, control)? {
            let repairer = Repairer::new(bare(found.init, found.xorout)?, Framing::default());
            let valid = which_fit(&repairer, &frames, control)?;
            assert_eq!(valid.iter().filter(|&&fits| fits == 1).count(), found.fits);
        }
        let layout = Layout { bytes: size % 3, refin, refout, little_endian };
        return common_factor(&frames, layout, control).map(drop);
    }

    let mut frame = cycled(data, size % 24);
    let count = is_odd.then(|| (8 * frame.len()).saturating_sub(odd % 8));
    let received = Bits::new(&frame, count)?;
    let pattern = data.iter().take(odd % 4).map(|&offset| usize::from(offset)).collect();
    let candidates = match kind % 8 {
        3 => None,
        4 => Some(Candidates::new(0, 0, vec![pattern])?),
        _ => {
            Some(Candidates::new(burst % 80, most % if size % 24 < 8 { 4 } else { 3 }, Vec::new())?)
        }
    };
    let costs: Vec<f64> = reals(received.count()).into_iter().map(f64::abs).collect();
    let costs = (flags & 16 != 0 && model.width() < 20).then_some(&costs[..]);
    let is_erased = |at: &usize| data[at % data.len()] % 8 == 3;
    let erased: Vec<usize> = (0..received.count()).filter(is_erased).collect();
    let hints = Hints { reliability: costs, erased: if flags & 32 != 0 { &erased } else { &[] } };
    let max_risk =
        if flags & 64 != 0 && costs.is_none() && candidates.is_some() { 1.0 } else { 0.002 };
    let repairer = Repairer::new(model, Framing::default());
    let request = Request { candidates, max_risk, max_erased_risk: 1.0 };
    if let Outcome::Flip(positions) = repairer.repair(received, &request, hints, control)?.outcome {
        repairer.model.flip(&mut frame, &positions);
        assert!(repairer.model.check(Bits::new(&frame, count)?, control)?);
    }
    Ok(())
}

fn bits_in(words: &[u64]) -> usize {
    (0..64 * words.len())
        .rfind(|bit| words[bit / 64] >> (bit % 64) & 1 == 1)
        .map_or(0, |top| top + 1)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| start(input, run));

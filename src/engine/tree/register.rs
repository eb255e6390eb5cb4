//! Writing a tree for chunks of four in the form that the vector kernel walks.

use super::node::{Step, Tree};
use crate::engine::kernel::vector::{RegisterNode, RegisterTree};

pub fn register_tree(tree: &Tree) -> RegisterTree {
    let mut registers = RegisterTree::default();
    registers.root = write(tree, 0, registers.root, &mut registers);
    registers.height = tree.height;
    registers
}

/// Writes all below node `index`, and returns that node.
fn write(tree: &Tree, index: usize, parent: RegisterNode, registers: &mut RegisterTree) -> RegisterNode {
    match tree.step(index) {
        Step::Sorted(pattern) => parent.leaf(std::array::from_fn(|place| pattern.source(place))),
        Step::Miss => parent.miss(),
        Step::Ask { i, j, children } => {
            // Children are made in pairs, after the root.
            let number = children / 2;
            let question = RegisterNode::question(number, i, j);
            let below = [children, children + 1].map(|child| write(tree, child, question, registers));
            registers.set_children(number, below);
            question
        }
    }
}

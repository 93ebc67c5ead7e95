// Tells screen readers what happened on a board.

export function announce(message) {
  document.querySelector("#board-status").textContent = message;
}

export const nameOf = (card) => card.querySelector(".about b").textContent;

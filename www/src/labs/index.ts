import "./labs.css";

export { LabsDialog } from "./LabsDialog";
export { goToLab, openReport, showLabAt } from "./opening";

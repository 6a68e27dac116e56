(* A direction exists; its size; and the products along it. *)

From Theorems Require Export Sums.

Lemma times_line n M u a v i : times n M (λ j, u j + a * v j) i = times n M u i + a * times n M v i.
Proof. apply dot_line. Qed.

Lemma sum_single n c (u : vector) : each i < n, ∑ j < n, (if i =? j then c else 0) * u j = c * u i.
Proof.
  induction n; intros i Hi; [lia|]. simpl. destruct (Nat.eqb_spec i n) as [->|].
  - rewrite sum_zero; [ring|]. intros j Hj. destruct (Nat.eqb_spec n j); [lia | ring].
  - rewrite IHn by lia. ring.
Qed.

(* Gaussian elimination of the last variable keeps a matrix positive definite. *)
Lemma definite_solves n : ∀ M, (∀ u, dot n u (times n M u) ≤ 0 → each i < n, u i = 0) →
  ∀ r, ∃ u, each i < n, times n M u i = r i.
Proof.
  induction n; intros M H r; [exists r; lia|].
  set (ext (u : vector) t j := if j <? n then u j else t : R).
  assert (low : ∀ u t, each j < n, ext u t j = u j) by (intros u t j E%Nat.ltb_lt; unfold ext; now rewrite E).
  assert (top : ∀ u t, ext u t n = t) by (intros; unfold ext; now rewrite Nat.ltb_irrefl).
  assert (E : ∀ u t v, dot (S n) v (ext u t) = dot n v u + v n * t).
  { intros. unfold dot; simpl. rewrite top. f_equal. termwise. now rewrite low. }
  assert (pivot : 0 < M n n).
  { apply Rnot_le_lt. intros C. assert (ext (λ _, 0) 1 n = 0); [|rewrite top in *; lra].
    apply H; [|lia]. rewrite dot_comm. unfold times. rewrite !E. unfold dot. rewrite !sum_zero by (intros; ring). lra. }
  set (M' i j := M i j + - M i n / M n n * M n j).
  assert (F : ∀ u c i, times (S n) M (ext u ((c - times n M u n) / M n n)) i = times n M' u i + M i n * c / M n n).
  { intros. unfold times, M'. rewrite E, (dot_comm n (λ j, M i j + _)), dot_line, !(dot_comm n u). field; lra. }
  assert (Z : ∀ u, times n M' u n = 0) by (intros; apply sum_zero; intros; unfold M'; field; lra).
  destruct (IHn M') with (r := λ i, r i - M i n * r n / M n n) as (u & U).
  - intros u Hu i Hi. rewrite <- (low u ((0 - times n M u n) / M n n)) by trivial. apply H; [|lia].
    rewrite dot_comm, E, F, Z. replace (dot n _ u) with (dot n u (times n M' u)); [lra|].
    termwise. rewrite F. lra.
  - exists (ext u ((r n - times n M u n) / M n n)). intros i Hi. rewrite F.
    destruct (Nat.eq_dec i n) as [->|]; [rewrite Z; field; lra | rewrite U by lia; ring].
Qed.

Lemma shifted_solves n M (e r : vector) : (∀ u, 0 ≤ dot n u (times n M u)) → (each i < n, 0 < e i) →
  ∃ u, each i < n, times n M u i + e i * u i = r i.
Proof.
  intros HM He. set (M' i j := M i j + if i =? j then e i else 0).
  assert (E : ∀ u, each i < n, times n M' u i = times n M u i + e i * u i).
  { intros. rewrite <- (sum_single n) by trivial. unfold times, M'. termwise. ring. }
  destruct (definite_solves n M') with (r := r) as (u & U); [|exists u; intros; rewrite <- E; auto].
  intros u Hu i Hi. specialize (HM u).
  replace (dot n u (times n M' u)) with (dot n u (times n M u) + ∑ i < n, e i * u i^2) in Hu
    by (termwise; rewrite E; trivial; ring).
  assert (e i * u i^2 ≤ ∑ i < n, e i * u i^2).
  { apply (sum_term n (λ i, e i * u i^2)); trivial. intros j Hj%He. pos. }
  specialize (He i Hi). assert (u i^2 ≤ 0) by nra. nra.
Qed.

Lemma skew_form n M u : (each i < n, each j < n, M j i = - M i j) → dot n u (times n M u) = 0.
Proof.
  intros H. assert (dot n u (times n (transpose M) u) = -1 * dot n u (times n M u)); [|rewrite dot_transpose in *; lra].
  termwise. replace (times n (transpose M) u i) with (-1 * times n M u i); [ring|].
  unfold times, transpose. termwise. rewrite (H i H0 i0) by trivial. ring.
Qed.

(* The first half of a statement, without its instance. *)
Notation "'Always' S" := ltac:(match eval red in S with ?P ∧ _ => exact P end) (at level 10, only parsing).

Lemma direction_exists_always : Always direction_exists.
Proof.
  intros n M sw HM u v D.
  assert (G : ∀ Δ, D Δ → g n Δ = dot n (u Δ) (times n M (u Δ))).
  { intros Δ H. unfold g, f. termwise. rewrite <- H by trivial. unfold u, v. destruct (sw i); ring. }
  assert (LCP n D); [|split; trivial; split; trivial; intros; rewrite G; auto using skew_form].
  split; [split|].
  - intros Δ a Δ' H H' i Hi. transitivity (times n M (λ j, u Δ j + a * u Δ' j) i).
    + rewrite times_line, <- H, <- H' by trivial. unfold v; simpl. now destruct (sw i).
    + apply sum_ext. intros j _. unfold u; simpl. now destruct (sw j).
  - intros. rewrite G; auto.
  - intros z r [_ Hz]. destruct (shifted_solves n M (λ i, v z i / u z i) (λ i, r i / u z i) HM) as (w & W).
    { intros i []%Hz. unfold u, v. destruct (sw i); pos. }
    exists {| x := λ i, if sw i then times n M w i else w i; s := λ i, if sw i then w i else times n M w i |}.
    split; intros i Hi.
    + transitivity (times n M w i); [unfold v; simpl; now destruct (sw i)|].
      apply sum_ext. intros j _. unfold u; simpl. now destruct (sw j).
    + unfold left_side; simpl. specialize (W i Hi). destruct (Hz i Hi).
      replace (times n M w i) with (r i / u z i - v z i / u z i * w i) by lra.
      unfold u, v. destruct (sw i); field; lra.
Qed.

Lemma program_directions_always : Always program_directions.
Proof.
  intros n m A Q HQ D.
  assert (G : ∀ Δ, D Δ → g n Δ = dot n (x Δ) (times n Q (x Δ))).
  { intros Δ (HA & y & H). transitivity (dot n (x Δ) (times n Q (x Δ)) - dot n (x Δ) (times m (transpose A) y)).
    - unfold g, f. termwise. rewrite H by trivial. ring.
    - rewrite dot_transpose. unfold dot at 2. rewrite sum_zero; [ring|]. intros. rewrite HA by trivial. ring. }
  split; trivial. split; [|intros Δ H; rewrite G by trivial; apply HQ, H].
  intros Δ a Δ' (HA & y & H) (HA' & y' & H'). split; [|exists (λ i, y i + a * y' i)]; intros; simpl;
    rewrite !times_line, ?HA, ?HA', ?H, ?H' by trivial; ring.
Qed.

Lemma free_variables_always : Always free_variables.
Proof.
  intros n m M HM. split.
  - intros Δ a Δ' (u & H & Z) (u' & H' & Z'). exists (λ i, u i + a * u' i).
    split; intros i Hi; simpl; rewrite times_line.
    + now destruct (H i Hi) as [-> ->], (H' i Hi) as [-> ->].
    + rewrite Z, Z' by trivial. ring.
  - intros Δ (u & H & Z). specialize (HM u). unfold dot in HM. rewrite sum_split, (sum_zero m) in HM.
    + unfold g, f. erewrite sum_ext; [rewrite Rplus_0_r in HM; exact HM|]. now intros i [-> ->]%H.
    + intros. rewrite Z by trivial. ring.
Qed.

(* ---- Iterates ---- *)

Lemma g_μ n z : (0 < n)%nat → g n z = n * μ n z.
Proof. intros H%count. unfold μ. field; lra. Qed.
Lemma f_pos n z : interior n z → each i < n, 0 < f z i.
Proof. intros [_ H] i []%H. unfold f; pos. Qed.
Lemma g_pos n z : interior n z → 0 < g n z.
Proof.
  intros H. pose proof (f_pos n z H) as F. apply Rlt_le_trans with (f z O); [apply F, H|].
  apply sum_term; [intros; apply Rlt_le; auto | apply H].
Qed.
Lemma μ_pos n z : interior n z → 0 < μ n z.
Proof. intros H. pose proof (g_pos n z H). pose proof (count n (proj1 H)). unfold μ; pos. Qed.
Lemma g_nonnegative n z : nonnegative n z → 0 ≤ g n z.
Proof. intros H. apply sum_pos. intros i []%H. unfold f; pos. Qed.
Lemma μ_of_g n z : 0 < g n z → (0 < n)%nat ∧ 0 < μ n z.
Proof.
  intros H. assert (Hn : (0 < n)%nat) by (destruct n; [unfold g in H; simpl in H; lra | lia]).
  split; trivial. apply count in Hn. unfold μ; pos.
Qed.
Lemma interior_nonnegative n z : interior n z → nonnegative n z.
Proof. intros [_ H] i []%H. lra. Qed.
Lemma interior_of n z : (0 < n)%nat → nonnegative n z → (each i < n, 0 < f z i) → interior n z.
Proof. intros Hn H F. split; trivial. intros i Hi. specialize (F i Hi). destruct (H i Hi). unfold f in F. split; nra.
  Qed.

Lemma f_move n z σ Δ a : newton n z σ Δ →
  each i < n, f (move z a Δ) i = (1 - a) * f z i + a * σ * μ n z + a^2 * f Δ i.
Proof.
  intros H i Hi. transitivity (f z i + a * left_side z Δ i + a^2 * f Δ i); [unfold f, left_side; simpl; ring|].
  rewrite (H i Hi). ring.
Qed.
Lemma g_move n z σ Δ a : (0 < n)%nat → newton n z σ Δ → g n (move z a Δ) = (1 - (1 - σ) * a) * g n z + a^2 * g n Δ.
Proof.
  intros Hn H. unfold g at 1. rewrite (sum_ext _ _ _ (f_move n z σ Δ a H)), !sum_plus, sum_const, !sum_scale.
  fold (g n z) (g n Δ). rewrite (g_μ n z Hn). ring.
Qed.
Lemma μ_move n z σ Δ a : (0 < n)%nat → newton n z σ Δ → μ n (move z a Δ) = (1 - (1 - σ) * a) * μ n z + a^2 * μ n Δ.
Proof. intros Hn H. unfold μ. rewrite (g_move n z σ) by trivial. lra. Qed.

(* A step that makes no product 0 on its way ends in the orthant. *)
Lemma stays_nonnegative n z Δ α : interior n z → 0 ≤ α →
  (∀ a, 0 < a < α → each i < n, 0 < f (move z a Δ) i) → nonnegative n (move z α Δ).
Proof.
  assert (root : ∀ u d, 0 < u → 0 ≤ α → u + α * d < 0 → ∃ a, 0 < a < α ∧ u + a * d = 0).
  { intros u d ? ? ?. assert (0 < - d) by nra. exists (u / - d). pose proof (div_mul u (- d) H2).
    splits; [pos | nra | lra]. }
  intros [_ Hz] Hα H i Hi. destruct (Hz i Hi). simpl.
  split; apply Rnot_lt_le; intros (a & Ha & E)%root; trivial;
    specialize (H a Ha i Hi); unfold f in H; simpl in H; rewrite E in H; lra.
Qed.

Lemma expansion_always : Always expansion.
Proof.
  intros n z σ Δ α ([Hn _] & H) line. unfold line.
  splits; [intros; rewrite (f_move n z σ); trivial; ring | now apply g_move|].
  intros Hα. pose proof (pow2_ge_0 α). split.
  - destruct (Min_at n (f (move z α Δ)) Hn) as (i & Hi & ->). rewrite (f_move n z σ) by trivial.
    pose proof (Min_le n (f z) i Hi). pose proof (Min_le n (f Δ) i Hi). nra.
  - destruct (Max_at n (f (move z α Δ)) Hn) as (i & Hi & ->). rewrite (f_move n z σ) by trivial.
    pose proof (Max_ge n (f z) i Hi). pose proof (Max_ge n (f Δ) i Hi). nra.
Qed.

(* ---- The size of a direction ---- *)

(* P and N are the sums of the positive and of the negative entries. *)
Lemma signs n (π w : vector) : (each i < n, 0 ≤ w i ∧ 4 * π i ≤ w i) →
  ∃ P N, 0 ≤ P ∧ 0 ≤ N ∧ sum n π = P - N ∧ 4 * P ≤ sum n w ∧ dot n π π ≤ P^2 + N^2 ∧
    ∀ top, (each i < n, w i ≤ top) → dot n π π ≤ top / 4 * P + N^2.
Proof.
  unfold dot. induction n; intros H; cbn [sum]; [exists 0, 0; splits; intros; lra|].
  destruct IHn as (P & N & ? & ? & ? & ? & ? & T); auto. destruct (H n); auto.
  destruct (Rle_dec 0 (π n)); [exists (P + π n), N | exists P, (N - π n)]; splits; try lra;
    [clear T; nra | | clear T; nra |];
    intros top Ht; specialize (T top ltac:(auto)); specialize (Ht n ltac:(auto)); nra.
Qed.

Section Size.
  Variables (n : nat) (z Δ : pair) (r : vector).
  Hypotheses (Hz : interior n z) (Hr : solves n z r Δ) (Hπ : 0 ≤ g n Δ).
  Let Rs := ∑ i < n, r i^2 / f z i.

  Lemma f_pq : each i < n, f Δ i = f z i * (p z Δ i * q z Δ i).
  Proof. intros i []%Hz. unfold f, p, q. field; lra. Qed.
  Lemma term : each i < n, r i^2 / f z i = f z i * (p z Δ i^2 + q z Δ i^2) + 2 * f Δ i.
  Proof. intros i Hi. rewrite <- (Hr i Hi). destruct (proj2 Hz i Hi). unfold left_side, f, p, q. field; lra. Qed.
  Lemma quarter : each i < n, 0 ≤ r i^2 / f z i ∧ 4 * f Δ i ≤ r i^2 / f z i.
  Proof.
    intros i Hi. pose proof (f_pos n z Hz i Hi). split; [pos|]. rewrite term, f_pq by trivial.
    assert (0 ≤ f z i * (p z Δ i - q z Δ i)^2) by pos. lra.
  Qed.
  Lemma size : ∑ i < n, f z i * (p z Δ i^2 + q z Δ i^2) ≤ Rs.
  Proof. unfold Rs. rewrite (sum_ext _ _ _ term), sum_plus, sum_scale. fold (g n Δ). lra. Qed.
  Lemma size_entry : each i < n, f z i * (p z Δ i^2 + q z Δ i^2) ≤ Rs.
  Proof.
    intros i Hi. eapply Rle_trans; [|apply size].
    apply (sum_term n (λ i, f z i * (p z Δ i^2 + q z Δ i^2))); trivial. intros j ?%(f_pos n z Hz). pos.
  Qed.
  Lemma products : g n Δ ≤ Rs / 4 ∧ norm n (f Δ) ≤ √2 * Rs / 4.
  Proof.
    destruct (signs n _ _ quarter) as (P & N & ? & ? & E & B & ? & _). fold (g n Δ) in E. fold Rs in B.
    split; [lra|]. apply norm_le; [pos|]. replace ((√2 * Rs / 4)^2) with (√2 * √2 * (Rs / 4)^2) by field.
    rewrite (proj1 root2). assert (N^2 ≤ (Rs / 4)^2 ∧ P^2 ≤ (Rs / 4)^2) by (split; apply pow_incr; lra). lra.
  Qed.
End Size.

Lemma predictor_R n z (r : vector) : interior n z → (each i < n, r i = 0 * μ n z - f z i) →
    ∑ i < n, r i^2 / f z i = g n z.
Proof. intros Hz H. apply sum_ext. intros i Hi. pose proof (f_pos n z Hz i Hi). rewrite H by trivial. field; lra. Qed.

Lemma product_norm_always : Always product_norm.
Proof.
  intros n z r Δ (Hz & Hr & Hπ) Rs. destruct (products n z Δ r Hz Hr Hπ) as [? B].
  splits; trivial; [now apply size|]. intros H0.
  assert (E : Rs = g n z) by (apply predictor_R; trivial; intros i Hi; rewrite <- (Hr i Hi); now apply H0).
  split; trivial. apply div_le; [now apply μ_pos|]. fold Rs in B. rewrite E, g_μ in B by apply Hz. lra.
Qed.

(* ---- From one iteration to many ---- *)

Lemma stored_gaps_always : Always stored_gaps.
Proof.
  intros d gap K (Hd & H0 & H).
  assert (G : gap K ≤ (1 - d)^K * gap O).
  { induction K; simpl; [lra|]. specialize (IHK ltac:(auto)). specialize (H K ltac:(auto)). rewrite Nat.add_1_r in H.
    nra. }
  split; trivial. unfold iterations. intros L HL. eapply Rle_trans; [exact G|].
  apply Rle_trans with (exp (- d)^K * gap O).
  { apply Rmult_le_compat_r, pow_incr; [lra|]. pose proof (exp_ineq1_le (- d)). lra. }
  pose proof (exp_pos (- d)). apply le_div; [pos|]. apply Rnot_lt_le. intros C%ln_increasing; [|lra].
  rewrite ln_1, !ln_mult, !ln_pow, ln_exp in C by pos.
  pose proof (div_mul (ln (gap O) + L * ln 2) d (proj1 Hd)). nra.
Qed.

Lemma guarantee_of n (iteration : pair → pair → Prop) (inside : pair → Prop) d z0 :
  0 < d ≤ 1 → inside z0 → 0 < g n z0 →
  (∀ z, inside z → 0 < g n z → ∃ z', iteration z z') →
  (∀ z z', inside z → 0 < g n z → iteration z z' → inside z' ∧ g n z' ≤ (1 - d) * g n z) →
  guarantee n iteration inside d z0.
Proof.
  intros Hd H0 G0 next step. split; [lra|]. intros z K <- H.
  assert (I : ∀ k, (k <= K)%nat → inside (z k)).
  { induction k; trivial. intros Hk. rewrite <- Nat.add_1_r. apply (step (z k)); [apply IHk; lia | now apply H..]. }
  splits; auto. apply (stored_gaps_always d (λ k, g n (z k))). splits; try lra.
  intros k Hk. apply step; [apply I; lia | now apply H..].
Qed.
